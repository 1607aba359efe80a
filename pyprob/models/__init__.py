"""The models. Each says which score an edge gets; pyprob.forest does the rest."""
