"""The typed contents of results.json, with reading, writing and migration."""
