"""What epigraphs and perspectives share: both are made from a convex function of one variable."""
