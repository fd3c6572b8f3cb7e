using Microsoft.AspNetCore.Builder;
using WebService;

switch (args)
{
    case []:
        foreach (Memory memory in Enum.GetValues<Memory>())
        {
            await using WebApplication app = await Service.Start(memory);
            using Client client = new(app.Urls.Single());
            await Task.WhenAll(Enumerable.Range(0, 8).Select(seed => client.Ask(Order.Random(seed * 3000, seed))));
            if (memory != Memory.Collector)
                await client.ExpectRefusal(new byte[Service.Budget + 8]);
            await client.Ask(Order.Random(100, seed: 0));
            await app.StopAsync();
            Console.WriteLine($"{memory}: every answer was right.");
        }

        return 0;

    case ["measure"]:
        await Measurement.Run();
        return 0;

    // One server of a measurement. It ends with its input, so that it cannot outlive the process that started it.
    case ["serve", string name] when Enum.TryParse(name, out Memory memory):
        await using (WebApplication app = await Service.Start(memory))
        {
            Console.WriteLine(app.Urls.Single());
            await Task.Factory.StartNew(Console.In.ReadToEnd, TaskCreationOptions.LongRunning);
            await app.StopAsync();
        }

        return 0;

    default:
        Console.Error.WriteLine("Run with no arguments to check the service, or with 'measure' to measure it.");
        return 2;
}
