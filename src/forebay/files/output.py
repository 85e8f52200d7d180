"""Writing result tables."""

from pathlib import Path

import pandas as pd

from forebay.files.atomic import replacing


def write_table(table: pd.DataFrame, target: Path) -> None:
    with replacing(target) as scratch:
        if target.suffix == ".csv":
            table.to_csv(scratch, index=False)
            return
        import pyarrow as pa
        import pyarrow.parquet as pq

        # Names are stored as plain text, so that they are not read back as categories.
        arrow = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
        names = [f.with_type(pa.string()) if pa.types.is_dictionary(f.type) else f for f in arrow.schema]
        text = [field.name for field in names if field.type == pa.string()]
        pq.write_table(arrow.cast(pa.schema(names)), scratch, use_dictionary=text, compression="zstd")
