"""Inspection intervals and prognosis for a railway axle."""
