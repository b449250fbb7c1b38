"""The way of a policy to a site that the publisher can't reach: export, download, relay."""
