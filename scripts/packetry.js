#!/usr/bin/env node
import { main } from '../lib/scripts/main.js';

await main(process.argv.slice(2));
