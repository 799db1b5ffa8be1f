"""The verdict, warnings and names: records in, sentences out."""
