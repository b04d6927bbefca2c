"""The test sheet: two pages for the tester or a physician. The HTML report opens on the same blocks."""
