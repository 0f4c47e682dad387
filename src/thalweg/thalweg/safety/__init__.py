"""The guard through which every motion leaves. It trusts no single input, and shares no state with controllers."""
