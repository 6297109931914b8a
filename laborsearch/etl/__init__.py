"""Sources to stored vintages to the quarterly panel."""
