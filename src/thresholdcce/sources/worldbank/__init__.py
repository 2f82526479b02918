"""The World Bank's service, its snapshots, and files saved from its site."""
