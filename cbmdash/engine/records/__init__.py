"""From a depot's records to lives. `derivation.derive` is the one place where an age is worked out."""
