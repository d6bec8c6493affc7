"""The least-squares and likelihood methods of the published reports."""
