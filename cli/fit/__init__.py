"""One file for each `pedtwin fit` command."""
