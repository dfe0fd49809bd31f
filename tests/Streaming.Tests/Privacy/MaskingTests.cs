using Driftd.Core.Numerics;
using Driftd.Streaming.Events.Privacy;

namespace Driftd.Streaming.Tests.Privacy;

public class MaskingTests
{
    [Theory]
    [InlineData("jo.doe+shop@mail.example.org", "(e-mail)")]
    [InlineData("/find?who=jo%40example.org", "/find?who=(e-mail)")]
    [InlineData("+49 30 901820", "(phone)")]
    [InlineData("+14155550123", "(phone)")]
    [InlineData("(415) 555-0123", "(phone)")]
    [InlineData("415-555-0123", "(phone)")]
    [InlineData("020 7946 0018", "(phone)")]
    [InlineData("06 12 34 56 78", "(phone)")]
    [InlineData("07700900123", "(phone)")]
    [InlineData("4111111111111111", "(card)")]
    [InlineData("4111-1111-1111-1111", "(card)")]
    [InlineData("3782 822463 10005", "(card)")]
    [InlineData("5.55555555555444E+15", "(card)")]
    [InlineData("eyJhbGciOiJub25lIn0.eyJzdWIiOiIxIn0.", "(token)")]
    [InlineData("Bearer abcdefgh12345678", "Bearer (token)")]
    [InlineData("sk_test_notarealkeyatall", "(token)")]
    [InlineData("/cb?token=abc&page=2", "/cb?token=(token)&page=2")]
    [InlineData("postgres://app:hunter2@db/orders", "postgres://app:(token)@db/orders")]
    [InlineData("0123456789abcdef0123456789abcdef", "(token)")]
    public void What_looks_personal_or_secret_is_masked_within_a_sentence(string value, string masked) =>
        Assert.Equal($"new value {masked}, 40% of events", Masking.Apply($"new value {value}, 40% of events"));

    [Theory]
    [InlineData("median 1700000000000 -> 1700000000")]
    [InlineData("2025-03-10T10:14:00.123+05:30 and 10.03.2025 10:14 and 03/10/2025 10:14")]
    [InlineData("10.120.130.140, 2.14.1, -73.985428123, 0.4111111111111111")]
    [InlineData("4111111111111112")]
    [InlineData("c3a1f0e2-aa01-4b1c-9d0e-77aa01b2c3d4")]
    [InlineData("customerShippingAddressLine1PostalCode is missing")]
    [InlineData("checkout-service-7d9f8b6c5d-x2k4q")]
    [InlineData("/api/v2/Accounts/settings/NotificationRules")]
    [InlineData("react@18.2.0 on Basic subscription")]
    public void Times_figures_ids_and_names_are_left_alone(string text) => Assert.Equal(text, Masking.Apply(text));

    [Fact]
    public void Nearly_all_random_keys_are_masked()
    {
        var random = new SeededRandom(1);
        string Key() => Convert.ToBase64String([.. Enumerable.Range(0, 32).Select(_ => (byte)random.Next(256))]);

        Assert.InRange(Enumerable.Range(0, 1000).Count(_ => Masking.Apply(Key()) == "(token)"), 970, 1000);
    }
}
