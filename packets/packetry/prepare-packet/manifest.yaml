version: 1.0.0
type: plugin
title: Preparing a packet
description: >-
  A Claude Code plugin for sellers: a skill that takes files to a packet which passes the seller standards,
  an agent that checks its claims, and a hook that validates each edit of a manifest.
category: operations
tags: [packetry, publishing, manifest]
known_limitations: >-
  Written by a language model. Its hook is tested, but how well an agent follows its text was not measured.
  The hook does nothing on Windows, where npm installs the command as a batch file.
prepared_by: agent
targets: [claude-code]
requires:
  tools: [packetry, node]

packet_manifest:
  sources:
    - type: synthesized
      citation: Original text, written by a language model for Packetry Samples in December 2026

rights_block:
  rights_origin: ORIGINATOR
  source_statement: Original work of Packetry Samples, under the MIT licence in this packet's LICENSE file.
  license: { family: MIT, identifier: MIT }
  update_pattern: EDITIONED
  training_allowed: true
  redistribution_allowed: true
  personal_data_sensitive: false

rights_passport:
  access_mode: OPEN_PUBLIC
  agent_access_allowed: true

publication_metadata:
  title: Preparing a packet
  publisher_name: Packetry Samples
  publisher_role: SELF_PUBLISHED
  publication_date: 2026-12-20
  language: en
