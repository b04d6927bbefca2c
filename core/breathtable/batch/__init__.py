"""Running an analysis on one test or on many, in order and on any executor."""
