/** As `Promise.all`, but it fails only once all have ended, and with the first of their errors in the order given. */
export async function allEnded<Steps extends readonly unknown[] | []>(steps: Steps) {
  await Promise.allSettled(steps);
  return Promise.all(steps);
}
