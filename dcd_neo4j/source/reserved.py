"""The labels and types of stored results and of the plugin, which are never input to a run."""

SUMMARY_LABELS = ("DcdRun", "DcdGroup", "DcdCommunity")
BLOCK_TYPE, FLOW_TYPE = "DCD_BLOCK", "DCD_FLOW"

RESERVED_LABELS = (*SUMMARY_LABELS, "DcdJob", "DcdWorker")
RESERVED_TYPES = (BLOCK_TYPE, FLOW_TYPE)
