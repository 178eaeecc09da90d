"""The labels and types of stored results and of the plugin, which are never input to a run."""

RESERVED_LABELS = ("DcdRun", "DcdGroup", "DcdCommunity", "DcdJob", "DcdWorker")
BLOCK_TYPE, FLOW_TYPE = RESERVED_TYPES = ("DCD_BLOCK", "DCD_FLOW")
