"""Judging recorded changes again with a candidate policy. Nothing here writes to Kafka."""
