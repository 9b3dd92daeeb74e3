"""What a perfect camera would see of the station and its crowd."""
