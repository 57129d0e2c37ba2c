name: test-registry
title: Test Registry
url: http://127.0.0.1:4321
review:
  gate: local
pricing:
  commission_bps: 2500
  payout_delay_hours: 72
