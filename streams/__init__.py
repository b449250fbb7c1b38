"""What is on the bus: records, topics, sealing and connections."""
