"""Nodes and charts as plain data, and the files that are made from a chart."""
