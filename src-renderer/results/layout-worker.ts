import { type Graph, layOut } from './layout';

addEventListener('message', (event: MessageEvent<Graph>) => postMessage(layOut(event.data)));
