#!/usr/bin/env node
import { main } from '../lib/command/main.mjs';

await main(process.argv.slice(2));
