<main>gridsieve</main>
