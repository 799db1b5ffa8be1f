"""Where a picture lies on a map: as the user says, or by the features that both show."""
