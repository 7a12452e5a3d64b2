"""How often `lowlearner states` is right on made-up problems whose answers are exact."""
