"""Assignment of a continuum of skills to a continuum of jobs, with search frictions."""
