from fixtures.pictures import atlas, far_atlas, odd_atlas, odd_names, poppler  # noqa: F401
