"""The workbench in the browser. It holds what the user chose, and the jobs do the rest."""
