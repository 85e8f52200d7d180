"""The programs and the words behind `diagnosis`."""
