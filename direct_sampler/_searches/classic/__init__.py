"""The twelve variants of Stripinis and Paulavičius, on exact integer coordinates."""
