"""`fit`: arguments → degree → gaps → solver → verdict → units."""
