"""What becomes of audit events: a database, alerts and reports. Reports never import Faust."""
