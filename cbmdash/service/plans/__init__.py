"""A plan as people receive it: advice, the worklist, the workshop schedule and exports."""
