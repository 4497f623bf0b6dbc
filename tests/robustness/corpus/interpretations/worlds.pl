evidence(a, true).
---
evidence(a, false).
evidence(b).
---
evidence(\+b).
