import { expect, test } from '../support/app';

test('the frame works by keyboard, and keeps the chosen theme over a restart', async ({ app, page }) => {
  await app.expectAccessible();
  await page.keyboard.press('Alt+3');
  await expect(app.view('Monitor')).toContainText('Nothing is running');

  await app.button('Study').focus();
  await page.keyboard.press('Enter');
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Enter');
  await expect(app.view('Set-up')).toBeVisible();

  await app.button('Use the dark theme').click();
  await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
  await app.stop();
  await app.start();
  await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
  await app.expectAccessible();
});
