"""Who may do what: signatures, credentials, key rotation and the sealing of requests."""
