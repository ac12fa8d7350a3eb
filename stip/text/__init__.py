"""Words, stems and the `contains` grammar."""
