"""The lessons' exercises: how each is generated, checked and solved."""
