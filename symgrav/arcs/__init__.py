"""From files to arcs: gathering, the store, screening and cutting."""
