"""The table behind `anomd.Tally`: reading batches into it, merging it, and storing it.

The core counts each column's values by the number of their group, which is one combination of
labels. This package keeps the labels of those groups.
"""
