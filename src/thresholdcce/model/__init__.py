"""The model that users build."""
