schema_version: 1
name: packetry-samples
title: Packetry Samples
url: http://127.0.0.1:4321

review:
  gate: github
  # Nothing is released until an operator adds an admin here. `npm start` previews the packets without one.
  admins: []
