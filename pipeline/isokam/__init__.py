"""Does KAM rise with the carbide count? Order-restricted tests for EBSD maps."""
