"""One design in detail: its verdict, its forces and its calculations."""
