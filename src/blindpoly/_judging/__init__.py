"""What an answer is worth: its status, and the degree that the data hold."""
