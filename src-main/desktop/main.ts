import { createApp } from '../api/handler';
import { startShell } from './shell';

startShell(createApp);
