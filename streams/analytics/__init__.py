"""What becomes of audit events: a database, alerts and reports. Only `stream` imports Faust."""
