"""What a robot among people needs of the tracks: whom to follow, and how fast it may drive."""
