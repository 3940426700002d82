"""From rows to findings, tables and figures: one file a suite, each with `analyse(rows)`."""
