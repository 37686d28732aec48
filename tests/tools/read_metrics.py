"""Prints the name of each metric in the text given, as Prometheus's own client reads it."""

import sys

from prometheus_client.parser import text_string_to_metric_families

for family in text_string_to_metric_families(sys.argv[1]):
    assert family.type != "unknown" and family.documentation, family
    print(family.name)
