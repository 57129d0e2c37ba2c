import { createApp } from '../../../functions/entries/app.ts';
import { FolderStore } from '../../../registry/store/folder-store.ts';
import { temporaryFolder } from '../../support/folders.ts';
import { storeConformance } from './conformance.ts';

storeConformance(
  () => new FolderStore(temporaryFolder()),
  (store, url, init) => createApp({ store, clock: () => new Date(), log() {} }, '').request(url, init),
);
