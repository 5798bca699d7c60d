"""ParkRide: who drives, parks, walks and rides."""
