"""The commands of blindpoly, with their file reader, writer and plots. All of it is private."""
