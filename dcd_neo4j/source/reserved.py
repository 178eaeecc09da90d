"""The labels and types of stored results, which are never part of the user's graph."""

SUMMARY_LABELS = ("DcdRun", "DcdGroup", "DcdCommunity")
BLOCK_TYPE = "DCD_BLOCK"
