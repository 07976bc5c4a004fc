"""Whether, when and in what order a step runs."""
