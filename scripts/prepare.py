from forebay.workflow.job import logged
from forebay.workflow.prepare import prepare

DOING = {"ingest": "reading profiles", "scenarios": "making scenarios", "timeline": "making the timeline"}

job = snakemake.params.job
with logged(snakemake.log[0], f"{job.label}: {DOING[job.step]}"):
    prepare(job, snakemake.params.paths, snakemake.params.get("cases"))
