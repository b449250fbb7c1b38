"""The msgpack records that travel on the topics. docs/formats.md describes each."""
