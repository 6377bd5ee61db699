"""The problems that the app and the commands offer: samples, families and typed examples."""
