"""The experiments of Stripinis and Paulavičius on the twelve DIRECT variants."""
