"""Normal equations and the other binary files that symgrav keeps."""
