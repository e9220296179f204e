import type { StudiesRequest } from '../../src-main/api/studies-routes';

/** What is chosen in the view. It outlasts the view, which is left for the monitor during a run. */
export const choices = $state<StudiesRequest & { shown: string }>({
  studies: ['residual', 'division', 'cleaners'],
  networks: 'generated',
  size: 'quick',
  shown: '',
});
