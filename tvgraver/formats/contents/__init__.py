"""What a file holds once it is decoded, whatever its format: pictures, and stacks of them."""
