"""The ledger of results, what an outcome means, and the records that users see."""
