"""The embedded stack: real Kafka and every service on one machine, with nothing to install."""
