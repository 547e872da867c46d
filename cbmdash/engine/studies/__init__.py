"""Studies: settings in, tidy tables out."""
