"""The driver alone: connecting, quoting, and failures as plain messages."""
